"""What knows no physics: checks, storage, progress bars and sampling."""
