"""Where notebooks import the atomic writers from."""

from lipsdp_lib._util.files import replacing, write_text

__all__ = ["replacing", "write_text"]
