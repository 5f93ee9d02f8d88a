"""Value a list of policies."""
