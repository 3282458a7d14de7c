"""What a search adds to the datapath: pins, the sums D and λ·X, and the choice of bit."""
