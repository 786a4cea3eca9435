// Arithmetic on 64-bit integers. The attributes evaluate it; overflow and division by zero are
// errors.

%token NUMBER /[0-9]+/
%skip /[ \t\n\r]+/

%left '+' '-'
%left '*' '/' '%'
%precedence NEGATION

%%

expr
    : expr[left] '+' expr[right]        #add        => { add($1, $3) }
    | expr[left] '-' expr[right]        #subtract   => { subtract($1, $3) }
    | expr[left] '*' expr[right]        #multiply   => { multiply($1, $3) }
    | expr[left] '/' expr[right]        #divide     => { divide($1, $3) }
    | expr[left] '%' expr[right]        #remainder  => { remainder($1, $3) }
    | '-' expr[operand] %prec NEGATION  #negate     => { negate($2) }
    | '(' expr[inner] ')'               #group      => { $2 }
    | NUMBER                            #number     => { number($1) }
    ;
