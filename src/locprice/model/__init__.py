"""Define what every family is described with: fields, money, errors and results."""
