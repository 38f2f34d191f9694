"""Acceptance tests: fixed-length demonstrations, sequential tests and assurance tests."""
