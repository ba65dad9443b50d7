"""Codes for ordered letters, such as the ranks of real values. `bets` shows that they are codes."""
