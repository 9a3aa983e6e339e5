"""What every feature needs: units, argument checks, safe writing of files and worker processes."""
