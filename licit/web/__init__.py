"""What the API and the console both take from a request, and how errors are answered."""
