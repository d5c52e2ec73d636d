"""Compiled kernels: arrays in, arrays out, without the GIL."""
