"""What a project is made of: grids, images, points, constraints and ensembles."""
