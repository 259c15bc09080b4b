"""The topics' tables, gathered for Django."""
