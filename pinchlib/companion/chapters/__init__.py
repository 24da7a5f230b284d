"""The book's drawings, a module for each chapter. The notebooks compute, and these only show."""
