"""Plans in other forms than the plan file: tables, the exports, and other tools' solutions."""
