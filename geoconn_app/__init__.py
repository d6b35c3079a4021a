"""GeoConn."""
