"""What each kind of query and of outcome means, said once. The views only draw it."""
