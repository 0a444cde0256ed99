"""Check a plan and its bound. Nothing here imports what makes plans, and nothing that it reads is trusted."""
