"""Deployment, benchmarks and fault drills. None of it is part of the package."""
