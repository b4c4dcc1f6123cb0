"""Feeds that come over HTTP: live services, and files behind a URL."""
