"""What any search on several workers needs: who owns a vertex, how it is numbered, and collective steps."""
