"""Keras .h5 and .keras files, read without Keras or TensorFlow."""
