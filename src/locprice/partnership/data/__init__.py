"""These modules hold the parts of a partnership, and its rules as linear algebra."""
