// Input that is not text, and a choice that takes two tokens of lookahead.

%raw-bytes
%define lr.k 2
%token HIGH /[\x80-\xFF]/
%%
packet : short HIGH '0' | long HIGH '1' ;
short  : 'p' ;
long   : 'p' ;
