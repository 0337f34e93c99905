"""The machinery of the API: guards, problems, and routes made from the subjects' views and actions."""
