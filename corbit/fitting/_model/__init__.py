"""What is believed before an orbit is fitted: of the rows, the forces, the orbit and the held elements."""
