"""The announcement, the minutes, the result notice and the confirmations."""
