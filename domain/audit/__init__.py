"""What is recorded for auditors and the regulator, beside the streams that trade."""
