"""What every other folder builds on: errors, notices, results, number formats and limits."""
