"""The library file: SQLAlchemy tables, Alembic migrations, and how signals and arrays are packed."""
