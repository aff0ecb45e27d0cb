"""What the user says of the files: in flags, or in a project file."""
