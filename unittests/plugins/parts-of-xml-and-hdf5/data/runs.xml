<runs site="shed"><run cone="6">hot</run><run cone="7"/></runs>
