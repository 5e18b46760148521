"""The real writer, domain and store under random commands and faults. A seed fixes every byte."""
