"""The problem classes, which pacopy and our own continuation drive."""
