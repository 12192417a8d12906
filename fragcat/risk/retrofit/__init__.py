"""What a retrofit avoids: its changes of class, their curves, and its benefit and cost."""
