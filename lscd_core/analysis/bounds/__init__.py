"""`report` sets the true figures beside the bounds that are theorems (`proven`) and the paper's (`paper`)."""
