"""The certificate file, as both its writer and the verifier know it."""
