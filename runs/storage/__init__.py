"""Writing files and folders safely, and reading tables back."""
