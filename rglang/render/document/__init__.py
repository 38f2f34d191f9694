"""Arranges a run as a document for a customer, in no format yet."""
