"""Values as people and spreadsheets write them. Each parser raises ValueError with the cause."""
