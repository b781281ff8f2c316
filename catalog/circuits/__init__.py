"""Encoders as operators, and protocols as circuits."""
