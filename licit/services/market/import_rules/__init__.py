"""What each rule set does its own way when a day comes from a file."""
