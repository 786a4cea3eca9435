// Balanced parentheses. The papers describe their G1 only by its language and its 4 rules, so this
// is a reconstruction.

%skip /[ \t\n\r]+/

%%

sequence : sequence pair | pair ;

pair : '(' sequence ')' | '(' ')' ;
