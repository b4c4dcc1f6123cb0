"""Plan and run an integrated energy system. The public surface is listed in docs/architecture.md."""

__version__ = "0.2.0"
