"""Setting Holterdesk up from a checkout, and building its installers."""
