"""The paper's equations, written in python-mip. `components.py` lists the kinds of resource."""
