"""The Lorenz tab: RR intervals as a scatter plot and as histograms."""
