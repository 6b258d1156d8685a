"""The paper's finite differences, on a fixed grid."""
