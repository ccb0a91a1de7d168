"""What the `*_kernels.py` modules need to run as machine code. `setup.py` compiles them."""
