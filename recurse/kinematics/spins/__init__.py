"""Spin states: polarisation vectors and spinors of definite helicity, in four dimensions."""
