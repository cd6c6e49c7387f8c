"""What users build: `System`, `Spare`, and age replacement."""
