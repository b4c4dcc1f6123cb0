"""What is made for people to read: charts, and the reference for the site file."""
