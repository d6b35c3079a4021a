"""Grid-less channels after Srivastava: centrelines that grow from their tips, with a width."""
