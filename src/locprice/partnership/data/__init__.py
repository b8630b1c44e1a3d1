"""Hold a partnership's parts, and its rules as linear algebra."""
