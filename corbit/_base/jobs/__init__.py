"""What any long job needs: runs shared among workers, progress, and output that can be resumed."""
