"""What several test files share. A test imports from here, and never from another test file."""
