"""The sections of a report. Each turns computed results into blocks of text and pictures."""
