"""A reader for each form of table: text, workbooks, archives, frames and arrays."""
