// JSON, as RFC 8259 defines it.

%token STRING /"(?:[^"\\\x00-\x1F]|\\["\\\/bfnrt]|\\u[0-9A-Fa-f]{4})*"/
%token NUMBER /-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[Ee][-+]?[0-9]+)?/
%skip /[ \t\n\r]+/

%%

value
    : '{' separated(member, ',') '}'  #object
    | '[' separated(value, ',') ']'   #array
    | STRING                          #string
    | NUMBER                          #number
    | "true"                          #true
    | "false"                         #false
    | "null"                          #null
    ;

member : STRING ':' value ;
