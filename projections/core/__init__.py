"""What the folds over every kind of stream share."""
