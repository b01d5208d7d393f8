# Plain Python, with a call to the generator for each number.
name: loop
