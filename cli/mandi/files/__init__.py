"""Reading the files that people give mandi, as their editors and spreadsheets save them."""
