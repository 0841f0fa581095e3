    procedure, private :: SPECIFIC(send), SPECIFIC(receive), SPECIFIC(offer), SPECIFIC(restore)
    procedure, private :: SPECIFIC(setting), SPECIFIC(result), SPECIFIC(statistic)
    generic :: send => SPECIFIC(send)
    generic :: receive => SPECIFIC(receive)
    generic :: offer => SPECIFIC(offer)
    generic :: restore => SPECIFIC(restore)
    generic :: setting => SPECIFIC(setting)
    generic :: result => SPECIFIC(result)
    generic :: statistic => SPECIFIC(statistic)
#if RANK > 0
    procedure, private :: SPECIFIC(receive_into)
    generic :: receive_into => SPECIFIC(receive_into)
#endif
