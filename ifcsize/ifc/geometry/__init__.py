"""From bodies to centre lines, diameters and meshes."""
