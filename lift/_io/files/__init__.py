"""Bytes, text and folders, whatever they hold."""
