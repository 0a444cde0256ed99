"""What a plan is: its tables, its summary, its files, and how two plans differ. Nothing here makes one."""
