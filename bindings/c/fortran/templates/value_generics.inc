    procedure, private :: SPECIFIC(set), SPECIFIC(append), SPECIFIC(get)
    generic :: set => SPECIFIC(set)
    generic :: append => SPECIFIC(append)
    generic :: get => SPECIFIC(get)
