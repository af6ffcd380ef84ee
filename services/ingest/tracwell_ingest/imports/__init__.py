"""What an import reads, changes and answers, and the way back out."""
