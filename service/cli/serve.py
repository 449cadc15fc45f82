def serve() -> None:
    """Run the service."""
