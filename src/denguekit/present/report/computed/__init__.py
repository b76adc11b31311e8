"""What a report computes, and how it chooses parameters and time spans for the reader."""
