"""VNCDE: crowding differential evolution in which an individual acts by its place among its Voronoi neighbours."""
