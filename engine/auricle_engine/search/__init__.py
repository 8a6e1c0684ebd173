"""The compiled dynamic-programming kernels that the methods share."""
