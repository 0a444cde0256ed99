"""DuckDB SQL, one file a step. Each file names the tables that it reads and makes."""
